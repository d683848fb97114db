"""The settings of a loop: reading, checking, choosing and saving them."""
