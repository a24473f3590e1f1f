"""Files written for gpsolv itself and for other tools."""
