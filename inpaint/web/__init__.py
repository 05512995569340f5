"""The page and the HTTP endpoints: `page` asks, `server` admits, and `editing` does the work in a worker."""
