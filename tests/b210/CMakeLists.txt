# A stand-in for libusb under the real soname, so that LD_LIBRARY_PATH puts a modelled B210 under
# the real libuhd. The driver also wants image files, which the model takes without a look.

pkg_check_modules(libusb QUIET libusb-1.0)
if(NOT TARGET tool_capture OR NOT libusb_FOUND)
  return()
endif()

add_library(b210 SHARED ad9361.c air.c board.c control.c receive.c transmit.c usb.c)
target_include_directories(b210 SYSTEM PRIVATE ${libusb_INCLUDE_DIRS})
target_link_libraries(b210 PRIVATE Threads::Threads m)
set_target_properties(b210 PROPERTIES PREFIX "" SUFFIX "" OUTPUT_NAME libusb-1.0.so.0)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/usrp_b200_fw.hex "firmware\n")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/usrp_b210_fpga.bin "FPGA\n")
