"""Run by scripts/test-boards."""
