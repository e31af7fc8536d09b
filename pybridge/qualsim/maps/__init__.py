"""Fixed boxes from a drawing or a text grid."""
