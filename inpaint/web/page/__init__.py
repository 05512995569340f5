"""What the browser gets, and the private routes that its scripts call."""
