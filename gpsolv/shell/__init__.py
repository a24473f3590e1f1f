"""The dispatcher, its commands, undo and the prompt."""
