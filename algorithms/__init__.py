"""The Processing provider: layers go out to the engine, and styled layers come back."""
