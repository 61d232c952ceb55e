"""The rules that ship with BiAD, a JSON file for each site, and their selector grammar."""
