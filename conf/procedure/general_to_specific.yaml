kind: general_to_specific
