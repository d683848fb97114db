"""Code that setup.py runs while it builds the package."""
