"""The plugin object, the engine's environment, and the worker process."""
