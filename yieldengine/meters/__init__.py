"""A plant's own records: its meter, its event log, agreed exclusions and the cleanliness of its mirrors."""
