"""What a scenario costs: credit losses, provisions, risk weights and share values."""
