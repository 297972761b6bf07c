"""One module for each section of the benchmark. Each has `run(session)`."""
