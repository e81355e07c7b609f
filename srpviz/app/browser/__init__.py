"""The link to the browser: its requests, and what travels either way."""
