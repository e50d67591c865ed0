"""The liquid film behind each bubble."""
