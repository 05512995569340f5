"""Cast shadow detection: find darker background of the same hue and texture that touches an object."""
