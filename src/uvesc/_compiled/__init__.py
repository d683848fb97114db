"""The parts of the compiled core, and the Python that fills its buffers."""
