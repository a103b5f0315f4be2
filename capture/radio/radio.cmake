# The tool `capture`, the one executable that links UHD.

find_path(UHD_INCLUDE_DIR uhd.h)
find_library(UHD_LIBRARY uhd) # not through pkg-config, whose answer on Debian does not link
if(UHD_INCLUDE_DIR AND UHD_LIBRARY)
  set(uhd_found ON)
else()
  set(uhd_found OFF)
endif()

option(REFADE_UHD "Build `refade capture` where UHD is installed" ON)
if(NOT REFADE_UHD OR NOT uhd_found)
  message(STATUS "`refade capture` is not built: it needs UHD (libuhd-dev) and REFADE_UHD=ON")
  file(REMOVE ${RF_TOOL_DIR}/capture)
  return()
endif()

rf_library(radio capture/radio USES capture LIBRARIES ${UHD_LIBRARY})
target_include_directories(rf_radio SYSTEM PUBLIC ${UHD_INCLUDE_DIR})
rf_tool(capture capture/tools/capture.c rf_radio)
# A function that the driver lacks should stop the tool before it starts, not in mid-capture.
target_link_options(tool_capture PRIVATE -Wl,-z,now)
# Its loops see every sample, and need the vectoriser.
set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/meter.c PROPERTIES COMPILE_OPTIONS -O3)
