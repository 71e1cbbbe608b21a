"""Personnel accountability reports, and the emergencies that go with them."""
