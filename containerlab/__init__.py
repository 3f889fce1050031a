"""Labs of real routing daemons in network namespaces, for the demo, the tests and the benchmarks.

A `Lab` owns all that it makes. `network` describes topologies in Python, and `topology` reads containerlab's
files. docs/labs.md has examples.
"""
