"""What participants reach: invites, terms, events, decks and their completion code."""
