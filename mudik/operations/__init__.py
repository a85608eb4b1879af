"""Configuration, the ledger, publishing, monitoring and the servers."""
