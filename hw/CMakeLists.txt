pkg_check_modules(libusb REQUIRED IMPORTED_TARGET libusb-1.0)
rebus_layer(usb USES base mil1553 LIBRARIES PkgConfig::libusb Boost::headers)
target_include_directories(rebus_usb PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

# The simulator is built wherever its tools are, and the tests need it.
if(REBUS_TESTS)
    set(needed REQUIRED)
endif()
find_package(verilator QUIET ${needed})
pkg_check_modules(umockdev QUIET ${needed} IMPORTED_TARGET umockdev-1.0)
if(NOT verilator_FOUND OR NOT umockdev_FOUND)
    return()
endif()

file(GLOB verilog CONFIGURE_DEPENDS rtl/*.v)
add_library(gateware STATIC)
verilate(gateware SOURCES ${verilog} TOP_MODULE transmitter PREFIX Vtransmitter VERILATOR_ARGS -Wall -O3)
set_target_properties(gateware PROPERTIES SYSTEM TRUE)
target_compile_options(gateware PRIVATE -w -O2 -fno-sanitize=all)  # Generated code, and nearly all of the run time.

rebus_layer(sim USES base LIBRARIES gateware Boost::program_options)
target_include_directories(rebus_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(rebus_sim PUBLIC PkgConfig::umockdev)

add_executable(rebus-hwsim sim/main.cpp)
target_link_libraries(rebus-hwsim PRIVATE rebus_sim)
