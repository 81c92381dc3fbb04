"""Seeds the Verilog with small faults, and counts which tests catch them. See docs/testing.md."""
