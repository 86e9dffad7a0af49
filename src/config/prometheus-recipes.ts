/** The exporters that `init` can write Prometheus queries for. A test holds these to the recipes in the manual. */
export const EXPORTERS = ["vsphere", "node_exporter", "hds2graphite", "hitachi"] as const;
export type Exporter = (typeof EXPORTERS)[number];

/** `array` is what the exporter calls the array: its serial number for Hitachi's plug-in, and its name for hds2graphite. */
export function recipeFor(exporter: Exporter, array: string): Record<string, string> {
  const name = JSON.stringify(array);
  const recipes: Record<Exporter, Record<string, string>> = {
    hitachi: {
      volumeLabel: "ldev_id_hex",
      iops: `spc_volume_total_read_iops{serial_id=${name}} + spc_volume_total_write_iops`,
      writeIops: `spc_volume_total_write_iops{serial_id=${name}}`,
      rate: `spc_volume_total_read_transfer_rate{serial_id=${name}} + spc_volume_total_write_transfer_rate`,
      responseTime: `(spc_volume_average_read_response_time * spc_volume_total_read_iops + spc_volume_average_write_response_time * spc_volume_total_write_iops) / (spc_volume_total_read_iops{serial_id=${name}} + spc_volume_total_write_iops)`,
    },
    hds2graphite: {
      volumeLabel: "ldev_number",
      step: "5m",
      iops: `hv_ldev_realtime_read_io_rate{storagename=${name}} + hv_ldev_realtime_write_io_rate`,
      writeIops: `hv_ldev_realtime_write_io_rate{storagename=${name}}`,
      rate: `hv_ldev_realtime_read_xfer_rate{storagename=${name}} + hv_ldev_realtime_write_xfer_rate`,
      responseTime: `(hv_ldev_realtime_read_response_rate * hv_ldev_realtime_read_io_rate + hv_ldev_realtime_write_response_rate * hv_ldev_realtime_write_io_rate) / (hv_ldev_realtime_read_io_rate{storagename=${name}} + hv_ldev_realtime_write_io_rate) / 1000`,
    },
    node_exporter: {
      volumeLabel: "uuid",
      iops: '(rate(node_disk_reads_completed_total[2m]) + rate(node_disk_writes_completed_total[2m])) * on (instance, device) group_left (uuid) node_disk_device_mapper_info{uuid=~"mpath-360060e80.*"}',
      writeIops:
        'rate(node_disk_writes_completed_total[2m]) * on (instance, device) group_left (uuid) node_disk_device_mapper_info{uuid=~"mpath-360060e80.*"}',
      rate: '(rate(node_disk_read_bytes_total[2m]) + rate(node_disk_written_bytes_total[2m])) / 1048576 * on (instance, device) group_left (uuid) node_disk_device_mapper_info{uuid=~"mpath-360060e80.*"}',
      responseTime:
        '1000 * (rate(node_disk_read_time_seconds_total[2m]) + rate(node_disk_write_time_seconds_total[2m])) / (rate(node_disk_reads_completed_total[2m]) + rate(node_disk_writes_completed_total[2m])) * on (instance, device) group_left (uuid) node_disk_device_mapper_info{uuid=~"mpath-360060e80.*"}',
    },
    vsphere: {
      volumeLabel: "disk",
      iops: 'vsphere_host_disk_numberReadAveraged_average{disk=~"naa.60060e80.*"} + vsphere_host_disk_numberWriteAveraged_average',
      writeIops: 'vsphere_host_disk_numberWriteAveraged_average{disk=~"naa.60060e80.*"}',
      rate: '(vsphere_host_disk_read_average{disk=~"naa.60060e80.*"} + vsphere_host_disk_write_average) / 1024',
      responseTime:
        '(vsphere_host_disk_deviceReadLatency_average * vsphere_host_disk_numberReadAveraged_average + vsphere_host_disk_deviceWriteLatency_average * vsphere_host_disk_numberWriteAveraged_average) / (vsphere_host_disk_numberReadAveraged_average{disk=~"naa.60060e80.*"} + vsphere_host_disk_numberWriteAveraged_average)',
    },
  };
  return recipes[exporter];
}
