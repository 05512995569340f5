"""The server: start-up, settings, request checks, the file store, the public endpoints and the desktop
window.
"""
