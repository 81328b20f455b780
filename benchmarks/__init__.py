"""Times peerfuel beside its peers: python -m benchmarks"""
