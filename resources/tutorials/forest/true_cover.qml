<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="0" classificationMax="100">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="0" maximumValue="100">
          <item value="0.0" color="#440154" alpha="255" label="0 %"/>
          <item value="10.0" color="#482475" alpha="255" label="10 %"/>
          <item value="20.0" color="#414487" alpha="255" label="20 %"/>
          <item value="30.0" color="#355f8d" alpha="255" label="30 %"/>
          <item value="40.0" color="#2a788e" alpha="255" label="40 %"/>
          <item value="50.0" color="#21918c" alpha="255" label="50 %"/>
          <item value="60.0" color="#22a884" alpha="255" label="60 %"/>
          <item value="70.0" color="#44bf70" alpha="255" label="70 %"/>
          <item value="80.0" color="#7ad151" alpha="255" label="80 %"/>
          <item value="90.0" color="#bddf26" alpha="255" label="90 %"/>
          <item value="100.0" color="#fde725" alpha="255" label="100 %"/>
          <rampLegendSettings useContinuousLegend="1" orientation="2" direction="0" minimumLabel="0 %" maximumLabel="100 %"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
  <blendMode>0</blendMode>
</qgis>