// A Vulkan driver that passes its work to Mesa's RADV, which RADV_FORCE_FAMILY makes compile for a card
// that is not there. Such a card has no memory and runs nothing, so those calls are answered here.
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr realGetDeviceProcAddr;

static void *radv(const char *symbol) {
  return dlsym(dlopen("libvulkan_radeon.so", RTLD_NOW), symbol);
}

static VkResult succeed(void) { return VK_SUCCESS; }

static VkResult mockCreateSemaphore(VkDevice device, const void *info, const void *allocator, uint64_t *out) {
  *out = 1;
  return VK_SUCCESS;
}

static VkResult mockGetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *out) {
  *out = UINT32_MAX;
  return VK_SUCCESS;
}

static void mockGetPhysicalDeviceMemoryProperties(VkPhysicalDevice card, VkPhysicalDeviceMemoryProperties *out) {
  VkMemoryPropertyFlags flags = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
                                VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  *out = (VkPhysicalDeviceMemoryProperties){1, {{flags, 0}}, 1, {{1ull << 33, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT}}};
}

static void mockGetBufferMemoryRequirements(VkDevice device, VkBuffer buffer, VkMemoryRequirements *out) {
  *out = (VkMemoryRequirements){1 << 20, 256, 1};
}

static VkResult mockAllocateMemory(VkDevice device, const VkMemoryAllocateInfo *info, const void *allocator, void **out) {
  *out = calloc(1, info->allocationSize);
  return VK_SUCCESS;
}

static VkResult mockMapMemory(VkDevice device, char *memory, VkDeviceSize offset, VkDeviceSize size, VkFlags flags, void **out) {
  *out = memory + offset;
  return VK_SUCCESS;
}

static PFN_vkVoidFunction mockGetDeviceProcAddr(VkDevice device, const char *name);

static PFN_vkVoidFunction replaced(const char *name, PFN_vkVoidFunction function) {
  if (!function) return NULL;
  if (!strcmp(name, "vkGetDeviceProcAddr")) realGetDeviceProcAddr = (PFN_vkGetDeviceProcAddr)function;
#define REPLACE(known) \
  if (!strcmp(name, "vk" #known) || !strcmp(name, "vk" #known "KHR")) return (PFN_vkVoidFunction)mock##known;
  REPLACE(GetDeviceProcAddr)
  REPLACE(CreateSemaphore)
  REPLACE(GetSemaphoreCounterValue)
  REPLACE(GetPhysicalDeviceMemoryProperties)
  REPLACE(GetBufferMemoryRequirements)
  REPLACE(AllocateMemory)
  REPLACE(MapMemory)
  const char *idle[] = {"vkCmd", "vkQueue", "vkWait", "vkBind", "vkDeviceWait", "vkDestroySemaphore",
                        "vkFreeMemory", "vkUnmap", "vkSetDebug", "vkBeginCommand", "vkEndCommand", "vkUpdate"};
  for (size_t k = 0; k < sizeof idle / sizeof *idle; k++) {
    if (strstr(name, idle[k])) return (PFN_vkVoidFunction)succeed;
  }
  return function;
}

static PFN_vkVoidFunction mockGetDeviceProcAddr(VkDevice device, const char *name) {
  return replaced(name, realGetDeviceProcAddr(device, name));
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
  VkResult (*real)(uint32_t *) = radv(__func__);
  return real(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
  PFN_vkGetInstanceProcAddr real = radv(__func__);
  return replaced(name, real(instance, name));
}
