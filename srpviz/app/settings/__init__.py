"""The page's settings: their table, and the links that restore them."""
