"""The page's settings: their table, their type, and the links that restore them."""
