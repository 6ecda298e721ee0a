"""The laws that a `module` gets beside those of the complex DFT."""

from hyperdft.conformance.laws.numpy_api import arguments, behaviour, values

LAWS = (*values.LAWS, *arguments.LAWS, *behaviour.LAWS)
