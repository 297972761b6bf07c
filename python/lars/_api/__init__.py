"""The fitting functions that `lars` exports."""
