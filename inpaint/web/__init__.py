"""The web page and the HTTP endpoints: `page` has the routes, `server` admits requests, and `editing` runs in
the workers.
"""
