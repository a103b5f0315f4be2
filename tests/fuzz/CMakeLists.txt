# Each NAME.c here, or in a folder other than support/, becomes fuzz_NAME. An ordinary build gives it
# a plain driver, and a test that replays corpus/NAME/. With REFADE_FUZZ it is a libFuzzer program;
# campaign.sh runs those.

option(REFADE_FUZZ "Build the fuzz targets for libFuzzer, and instrument the rooms" OFF)

if(REFADE_FUZZ)
  if(NOT CMAKE_C_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "REFADE_FUZZ needs clang: configure a new folder with CC=clang")
  endif()
  get_property(libraries GLOBAL PROPERTY RF_LIBRARIES)
  foreach(library IN LISTS libraries)
    target_compile_options(${library} PRIVATE -fsanitize=fuzzer-no-link)
    target_link_options(${library} INTERFACE -fsanitize=fuzzer-no-link)
    # Older glibc offers these two to gcc alone.
    target_compile_options(${library} PUBLIC
      "-DCMPLX(x,y)=__builtin_complex((double)(x),(double)(y))"
      "-DCMPLXF(x,y)=__builtin_complex((float)(x),(float)(y))")
  endforeach()
else()
  add_library(fuzz_driver OBJECT support/replay.c)
endif()

file(GLOB_RECURSE targets CONFIGURE_DEPENDS *.c)
list(FILTER targets EXCLUDE REGEX "/support/[^/]*$")
foreach(source IN LISTS targets)
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz_${name} ${source})
  target_link_libraries(fuzz_${name} PRIVATE rf_analysis)
  if(REFADE_FUZZ)
    target_compile_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(fuzz_${name} PRIVATE fuzz_driver)
    file(GLOB seeds CONFIGURE_DEPENDS corpus/${name}/*)
    add_test(NAME fuzz_${name} COMMAND fuzz_${name} ${seeds})
    rf_describe_test(fuzz_${name} ${source})
  endif()
endforeach()
