"""The controller that users step themselves, and its saved state."""
