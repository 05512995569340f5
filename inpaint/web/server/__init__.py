"""Start-up, settings, the guard, the store, the public endpoints and the desktop window."""
