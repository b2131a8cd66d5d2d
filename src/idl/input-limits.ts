// Sets the limits that keep any input from exhausting the compiler's stack or time.

export const MAX_FILE_BYTES = 1024 * 1024;
/** Of declarations, array dimensions, and chains of bases, typedefs or structs held by value. */
export const MAX_NESTING = 64;
export const MAX_NAME_LENGTH = 255;
/** A name together with those of the declarations that enclose it. */
export const MAX_FULL_NAME_LENGTH = 1024;
export const MAX_ANCESTORS = 256;
/** The fields or methods that one declaration inherits. */
export const MAX_INHERITED = 4096;
export const MAX_MODULE_CHARACTERS = 16 * 1024 * 1024;
export const MAX_ARRAY_LENGTH = 2 ** 31 - 1;
/** In one run. */
export const MAX_ERRORS = 1000;
