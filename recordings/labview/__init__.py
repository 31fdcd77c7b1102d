"""LabVIEW measurement files: .lvm and .tdms."""
