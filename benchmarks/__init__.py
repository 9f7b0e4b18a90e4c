"""Speed and memory, against other tools in one run. `python -m benchmarks --help` lists the options."""
