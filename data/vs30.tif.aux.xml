<PAMDataset>
  <PAMRasterBand band="1">
    <Description>Vs30 (schematic)</Description>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">658</MDI>
      <MDI key="STATISTICS_MEAN">480.82152523278</MDI>
      <MDI key="STATISTICS_MINIMUM">154</MDI>
      <MDI key="STATISTICS_STDDEV">157.57818657279</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">68.95</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
