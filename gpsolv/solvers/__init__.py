"""One file a method. Nothing that a method returns is trusted."""
