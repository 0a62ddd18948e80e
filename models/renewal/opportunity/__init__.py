"""Opportunity-based age replacement, with minimal repair (Jhang)."""
