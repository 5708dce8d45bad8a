"""What a run was made from, so that a stored run is reused only while none of that has changed."""
