"""The owner's review: budget, expected energy and meter, and what lies between them."""
