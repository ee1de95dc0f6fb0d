"""What a notebook user imports: settings in the constructor, then ``fit`` and ``predict``."""
