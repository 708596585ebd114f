/* Runs the kernel `run` of an OpenCL file on the first device, as one group, and writes its buffer of 8-byte values to
 * standard output.
 *
 *     cc run_kernel.c -lOpenCL -o run_kernel
 *     ./run_kernel following.cl '-I . -I ../../include' 64 192 | od -t f8 -w24 */
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <stdio.h>
#include <stdlib.h>

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "%s\n", what);
        exit(1);
    }
}

int main(int count, char **arguments) {
    static char text[1 << 16];
    require(count == 5, "usage: run_kernel FILE BUILD_OPTIONS WORK_ITEMS VALUES");
    FILE *file = fopen(arguments[1], "r");
    require(file && fread(text, 1, sizeof text - 1, file) > 0 && feof(file), "cannot read the file, of up to 64 KB");
    const size_t items = strtoul(arguments[3], NULL, 10), bytes = 8 * strtoul(arguments[4], NULL, 10);

    cl_platform_id platform;
    cl_device_id device;
    require(!clGetPlatformIDs(1, &platform, NULL), "there is no OpenCL platform");
    require(!clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, NULL), "there is no OpenCL device");
    cl_context context = clCreateContext(NULL, 1, &device, NULL, NULL, NULL);
    cl_command_queue queue = clCreateCommandQueue(context, device, 0, NULL);
    const char *source = text;
    cl_program program = clCreateProgramWithSource(context, 1, &source, NULL, NULL);
    if (clBuildProgram(program, 1, &device, arguments[2], NULL, NULL)) {
        clGetProgramBuildInfo(program, device, CL_PROGRAM_BUILD_LOG, sizeof text, text, NULL);
        require(0, text);
    }

    cl_kernel kernel = clCreateKernel(program, "run", NULL);
    cl_mem buffer = clCreateBuffer(context, CL_MEM_WRITE_ONLY, bytes, NULL, NULL);
    void *values = malloc(bytes);
    require(values && !clSetKernelArg(kernel, 0, sizeof buffer, &buffer), "cannot make the buffer");
    require(!clEnqueueNDRangeKernel(queue, kernel, 1, NULL, &items, &items, 0, NULL, NULL), "cannot run the kernel");
    require(!clEnqueueReadBuffer(queue, buffer, CL_TRUE, 0, bytes, values, 0, NULL, NULL), "cannot read the buffer");
    return fwrite(values, 1, bytes, stdout) != bytes;
}
