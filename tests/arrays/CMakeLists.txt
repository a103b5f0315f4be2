# The array library on its own, for tests/pipeline/common/arrays_*.bats to set against NumPy and SciPy.
add_executable(array_copy array_copy.c)
target_link_libraries(array_copy PRIVATE rf_cli)
