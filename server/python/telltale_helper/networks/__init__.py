"""PyTorch and Keras checkpoints."""
