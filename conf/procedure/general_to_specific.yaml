# General-to-specific selection. Set its `classes` of nested candidates.
kind: general_to_specific
