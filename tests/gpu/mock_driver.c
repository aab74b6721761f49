// A Vulkan driver that passes its work to lavapipe, and calls it a discrete GPU on PCI bus BUS.
//
//   MOCK_LOG          a file that gains a line for each device made, and for each loss
//   MOCK_LOSE_AFTER   the device is lost after this many submits
//   MOCK_LOSE_WHEN    the device is lost once this file exists
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#define NVIDIA 0x10de
#define REAL(name) static PFN_vk##name real##name
REAL(GetPhysicalDeviceProperties);
REAL(GetPhysicalDeviceProperties2);
REAL(EnumerateDeviceExtensionProperties);
REAL(CreateDevice);
REAL(GetDeviceProcAddr);
REAL(QueueSubmit);
REAL(WaitSemaphores);

static int submits, is_lost;

static void *lavapipe(const char *symbol) {
  return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), symbol);
}

static void note(const char *event) {
  FILE *log = getenv("MOCK_LOG") ? fopen(getenv("MOCK_LOG"), "a") : NULL;
  if (!log) return;
  fprintf(log, "%s %d\n", event, BUS);
  fclose(log);
}

static void disguise(VkPhysicalDeviceProperties *properties) {
  properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
  properties->vendorID = NVIDIA;
  strcpy(properties->deviceName, "Mock Card");
}

static void mockGetPhysicalDeviceProperties(VkPhysicalDevice card, VkPhysicalDeviceProperties *out) {
  realGetPhysicalDeviceProperties(card, out);
  disguise(out);
}

static void mockGetPhysicalDeviceProperties2(VkPhysicalDevice card, VkPhysicalDeviceProperties2 *out) {
  realGetPhysicalDeviceProperties2(card, out);
  disguise(&out->properties);
  for (VkBaseOutStructure *next = out->pNext; next; next = next->pNext) {
    if (next->sType != VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT) continue;
    VkPhysicalDevicePCIBusInfoPropertiesEXT *pci = (void *)next;
    pci->pciDomain = pci->pciDevice = pci->pciFunction = 0;
    pci->pciBus = BUS;
  }
}

static VkResult mockEnumerateDeviceExtensionProperties(VkPhysicalDevice card, const char *layer,
                                                       uint32_t *count, VkExtensionProperties *out) {
  uint32_t room = out ? *count : 0;
  VkResult result = realEnumerateDeviceExtensionProperties(card, layer, count, out);
  if (!out) ++*count;
  else if (*count < room) out[(*count)++] = (VkExtensionProperties){"VK_EXT_pci_bus_info", 2};
  return result;
}

static VkResult mockCreateDevice(VkPhysicalDevice card, const VkDeviceCreateInfo *info,
                                 const VkAllocationCallbacks *allocator, VkDevice *out) {
  note("device");
  return realCreateDevice(card, info, allocator, out);
}

// As after a watchdog's reset, the submit succeeds and the wait for it finds the loss.
static VkResult mockQueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo *info, VkFence fence) {
  if (is_lost) return realQueueSubmit(queue, count, info, fence);
  const char *after = getenv("MOCK_LOSE_AFTER"), *when = getenv("MOCK_LOSE_WHEN");
  is_lost = (after && ++submits > atoi(after)) || (when && access(when, F_OK) == 0);
  if (is_lost) note("lost");
  return realQueueSubmit(queue, count, info, fence);
}

static VkResult mockWaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout) {
  return is_lost ? VK_ERROR_DEVICE_LOST : realWaitSemaphores(device, info, timeout);
}

static PFN_vkVoidFunction mockGetDeviceProcAddr(VkDevice device, const char *name);

static PFN_vkVoidFunction replaced(const char *name, PFN_vkVoidFunction function) {
  if (!function) return NULL;
#define REPLACE(known)                                                   \
  if (!strcmp(name, "vk" #known) || !strcmp(name, "vk" #known "KHR")) {  \
    real##known = (PFN_vk##known)function;                               \
    return (PFN_vkVoidFunction)mock##known;                              \
  }
  REPLACE(GetPhysicalDeviceProperties)
  REPLACE(GetPhysicalDeviceProperties2)
  REPLACE(EnumerateDeviceExtensionProperties)
  REPLACE(CreateDevice)
  REPLACE(GetDeviceProcAddr)
  REPLACE(QueueSubmit)
  REPLACE(WaitSemaphores)
  return function;
}

static PFN_vkVoidFunction mockGetDeviceProcAddr(VkDevice device, const char *name) {
  return replaced(name, realGetDeviceProcAddr(device, name));
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
  VkResult (*real)(uint32_t *) = lavapipe(__func__);
  return real(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
  PFN_vkGetInstanceProcAddr real = lavapipe(__func__);
  return replaced(name, real(instance, name));
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name) {
  PFN_vkGetInstanceProcAddr real = lavapipe(__func__);
  return replaced(name, real(instance, name));
}
