// cuBLAS and cuDNN, loaded only once a device is found: they are about a gigabyte, and a run on
// the CPU should neither wait for them nor need them.
#pragma once

#include "base/error.h"

#include <cublas_v2.h>
#include <cudnn.h>

#define FOR_EACH_CUBLAS_FUNCTION(X)                                                                \
    X(cublasCreate_v2)                                                                             \
    X(cublasDestroy_v2)                                                                            \
    X(cublasGetStatusString)                                                                       \
    X(cublasSetStream_v2)                                                                          \
    X(cublasSetMathMode)                                                                           \
    X(cublasSgemm_v2)

#define FOR_EACH_CUDNN_FUNCTION(X)                                                                 \
    X(cudnnCreate)                                                                                 \
    X(cudnnDestroy)                                                                                \
    X(cudnnGetVersion)                                                                             \
    X(cudnnGetErrorString)                                                                         \
    X(cudnnSetStream)                                                                              \
    X(cudnnCreateTensorDescriptor)                                                                 \
    X(cudnnSetTensor4dDescriptor)                                                                  \
    X(cudnnDestroyTensorDescriptor)                                                                \
    X(cudnnCreateFilterDescriptor)                                                                 \
    X(cudnnSetFilter4dDescriptor)                                                                  \
    X(cudnnDestroyFilterDescriptor)                                                                \
    X(cudnnCreateConvolutionDescriptor)                                                            \
    X(cudnnSetConvolution2dDescriptor)                                                             \
    X(cudnnSetConvolutionMathType)                                                                 \
    X(cudnnDestroyConvolutionDescriptor)                                                           \
    X(cudnnGetConvolutionForwardWorkspaceSize)                                                     \
    X(cudnnGetConvolutionBackwardDataWorkspaceSize)                                                \
    X(cudnnGetConvolutionBackwardFilterWorkspaceSize)                                              \
    X(cudnnGetConvolutionBackwardDataAlgorithm_v7)                                                 \
    X(cudnnGetConvolutionBackwardFilterAlgorithm_v7)                                               \
    X(cudnnConvolutionForward)                                                                     \
    X(cudnnConvolutionBackwardData)                                                                \
    X(cudnnConvolutionBackwardFilter)

// Each pointer has the type that NVIDIA's header gives the function.
typedef struct {
#define LIBRARY_POINTER(name) __typeof__(name) *(name);
    FOR_EACH_CUBLAS_FUNCTION(LIBRARY_POINTER)
    FOR_EACH_CUDNN_FUNCTION(LIBRARY_POINTER)
} NvidiaLibraries;

extern NvidiaLibraries nvidia;

// They stay loaded until the program ends.
Status cuda_load_libraries(void);
