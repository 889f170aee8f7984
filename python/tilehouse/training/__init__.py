"""Datasets, samplers and splits for training. Only `loader` imports torch as it loads."""
