"""What the record shows about a person, and the answer to the referral."""
