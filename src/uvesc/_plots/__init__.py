"""Drawing, with Matplotlib loaded only when a plot is asked for."""
