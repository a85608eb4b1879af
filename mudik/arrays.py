"""Array types. Dataclasses that hold them round-trip through `mudik.storage`."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray


class _AsJsonList:
    """Tells pydantic to write an array as nested lists, with null for NaN."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(
            lambda lists: np.array(lists, dtype=np.float64),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda array: np.where(np.isnan(array), np.array(None), array).tolist()
            ),
        )


Floats: TypeAlias = Annotated[NDArray[np.float64], _AsJsonList()]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
