"""What the keys of a case or a hub are made from: sections, tables, dates, units, messages and the JSON schema."""
