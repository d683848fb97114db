"""The controller in other tools' terms."""
