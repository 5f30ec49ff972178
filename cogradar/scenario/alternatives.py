"""Tables in which a quantity can be stated in more than one way."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from cogradar.model.section import Section


class SectionWithAlternatives(Section):
    """A key that is given sets the values of those that it replaces, so that the program reads only one form.

    The replaced keys are left out when the table is written, so that it can be read again.
    """

    replaces: ClassVar[dict[str, tuple[str, ...]]]

    @abstractmethod
    def derived(self) -> dict[str, Any]:
        """The values that follow from the keys that were given. Raises `ValueError` if they cannot."""

    def unstated(self) -> set[str]:
        """The keys that must not be written."""
        return {old for key, olds in self.replaces.items() if self.is_given(key) for old in olds}

    def is_given(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) not in (None, ())

    @model_validator(mode="after")
    def _derive(self) -> Self:
        twice = [
            f"{key} and {old} say one thing in two ways; leave one out"
            for key, olds in self.replaces.items()
            for old in olds
            if self.is_given(key) and self.is_given(old)
        ]
        if twice:
            raise ValueError("\n".join(twice))
        vars(self).update(self.derived())
        return self

    @model_serializer(mode="wrap")
    def _as_stated(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unstated = self.unstated()
        return {key: value for key, value in write(self).items() if key not in unstated}
