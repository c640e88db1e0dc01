"""From an lcdd config to Verilog parameters, ROMs and a bitstream."""
