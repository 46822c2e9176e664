"""Tables → figures. Nothing here simulates."""
