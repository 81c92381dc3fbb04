"""Wraps the emitted core for a board and builds its image. `scripts/build-bitstream` is the way in."""
