"""From pairs of documents to what the user asked for: rows of records."""
