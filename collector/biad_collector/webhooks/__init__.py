"""Webhooks, by which a survey tool's server posts ratings."""
