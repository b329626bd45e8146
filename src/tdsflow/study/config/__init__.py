"""The content of `config/config.yaml`, and its checks."""
