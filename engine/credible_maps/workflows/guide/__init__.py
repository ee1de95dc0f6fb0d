"""Look at a layer before any tool is chosen: what its data are, and which tools suit them."""
