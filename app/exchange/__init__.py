"""Tables in; CSV, BIDS and FHIR out."""
