"""pandera schemas for the tables that pass between stages."""
