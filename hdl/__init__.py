"""The far end in Verilog, and in `flow` the Python that fits it to a config and builds it."""
